import { SDK_VERSION } from 'firebase-admin/app';

// If the mapping ever failed, the tests would pass on the usual version and prove nothing.
if (SDK_VERSION !== process.env.ADMIN_VERSION) {
  throw new Error(`Loaded firebase-admin ${SDK_VERSION}, not ${process.env.ADMIN_VERSION}.`);
}
