// Preloaded into each instance. The functions are told of no emulator, so that they fetch their
// service account's token as they would in production; their calls then go to the local Firestore.
import http from 'node:http';
import https from 'node:https';

const FIRESTORE = 'https://firestore.googleapis.com';
const request = https.request;

https.request = ((...args: Parameters<typeof request>) => {
  const [url, options, callback] = args;
  if (typeof url !== 'string' || !url.startsWith(`${FIRESTORE}/`)) return request(...args);
  const local = url.replace(FIRESTORE, `http://${process.env.BENCH_FIRESTORE_HOST}`);
  const headers = { ...(options.headers as object), authorization: 'Bearer owner' };
  return http.request(local, { ...options, headers }, callback);
}) as typeof request;
