import { allOf, createDrivegate, role, verifiedEmail } from 'drivegate';
import express from 'express';
import { onCall, onRequest } from 'firebase-functions/https';

const gate = createDrivegate({
  database: 'drivegate',
  separateCallables: false,
  policies: { editors: allOf(role('editor'), verifiedEmail()) },
});

export const { token, api, upload, housekeeping, onUserDeleted } = gate.functions;

const app = express();
app.get(
  '/drafts',
  gate.route('editors', (_req, res, caller) => {
    res.json({ editor: caller.email, drafts: [] });
  }),
);

export const notes = onRequest({ secrets: gate.secrets }, app);

export const publish = onCall(
  { secrets: gate.secrets },
  gate.callable('editors', (_request, caller) => ({ publishedBy: caller.id })),
);
