import com.google.gson.JsonParser;
import java.io.File;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import okhttp3.Credentials;
import okhttp3.FormBody;
import okhttp3.MediaType;
import okhttp3.MultipartBody;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.ResponseBody;
import retrofit2.Call;
import retrofit2.Retrofit;
import retrofit2.converter.gson.GsonConverterFactory;
import retrofit2.http.Header;
import retrofit2.http.Multipart;
import retrofit2.http.POST;
import retrofit2.http.Part;
import retrofit2.http.PartMap;

/** Uploads as each library's manual shows it. clients.ts gives the arguments and judges. */
final class Upload {
  interface Api {
    @Multipart
    @POST("upload")
    Call<ResponseBody> upload(
        @Header("Authorization") String credentials,
        @Part MultipartBody.Part file,
        @PartMap Map<String, String> fields);
  }

  private static String post(Request.Builder request, RequestBody body) throws IOException {
    return new OkHttpClient().newCall(request.post(body).build()).execute().body().string();
  }

  public static void main(String[] args) throws IOException {
    String library = args[0], base = args[1], username = args[2], password = args[3];
    var content = RequestBody.create(new File(args[4]), MediaType.parse(args[6]));
    var file = MultipartBody.Part.createFormData("file", args[5], content);
    var fields = new LinkedHashMap<String, String>();
    for (int i = 7; i < args.length; i++) {
      fields.put(args[i].split("=", 2)[0], args[i].split("=", 2)[1]);
    }

    if (library.equals("Retrofit")) {
      var retrofit = new Retrofit.Builder().baseUrl(base + "/");
      var api = retrofit.addConverterFactory(GsonConverterFactory.create()).build();
      var credentials = Credentials.basic(username, password);
      var reply = api.create(Api.class).upload(credentials, file, fields).execute();
      System.out.print((reply.isSuccessful() ? reply.body() : reply.errorBody()).string());
      return;
    }
    var grant = new FormBody.Builder().add("grant_type", "password");
    grant.add("username", username).add("password", password);
    var tokens = post(new Request.Builder().url(base + "/token"), grant.build());
    var token = JsonParser.parseString(tokens).getAsJsonObject().get("access_token").getAsString();
    var form = new MultipartBody.Builder().setType(MultipartBody.FORM).addPart(file);
    fields.forEach(form::addFormDataPart);
    var request = new Request.Builder().url(base + "/upload");
    System.out.print(post(request.header("Authorization", "Bearer " + token), form.build()));
  }
}
