/** Without variables, the page uses the local stack that `npm start` runs. */
export const drivegateUrl: string =
  import.meta.env.VITE_DRIVEGATE_URL ?? 'http://127.0.0.1:5001/demo-drivegate/us-central1';

export const apiKey: string = import.meta.env.VITE_FIREBASE_API_KEY ?? 'demo';

export const authEmulatorUrl: string | undefined = import.meta.env.VITE_FIREBASE_API_KEY
  ? undefined
  : (import.meta.env.VITE_AUTH_EMULATOR_URL ?? 'http://127.0.0.1:9099');
