<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>drivegate</groupId>
  <artifactId>http-clients-under-test</artifactId>
  <version>0</version>
  <packaging>pom</packaging>
  <dependencies>
    <!-- It brings Retrofit and OkHttp. -->
    <dependency>
      <groupId>com.squareup.retrofit2</groupId>
      <artifactId>converter-gson</artifactId>
      <version>3.0.0</version>
    </dependency>
  </dependencies>
</project>
