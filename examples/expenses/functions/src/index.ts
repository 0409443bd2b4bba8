import { createDrivegate, DrivegateError, firebaseUser } from 'drivegate';
import { initializeApp } from 'firebase-admin/app';
import { getFirestore, GrpcStatus } from 'firebase-admin/firestore';
import { onCall } from 'firebase-functions/https';

const MAX_BYTES = 10_000_000;

// The app's own database. Drivegate keeps its records in another.
const db = getFirestore(initializeApp());

/** An id from a client may be anything, and one with a slash would name another document. */
async function read<T>(collection: string, id: unknown): Promise<T | undefined> {
  if (typeof id !== 'string' || !/^(?!__)[\w-]{1,128}$/.test(id)) return undefined;
  return (await db.doc(`${collection}/${id}`).get()).data() as T | undefined;
}

/** `create` has one winner, so a receipt is approved or withdrawn and never both. */
async function decide(receiptId: string, outcome: 'approved' | 'withdrawn'): Promise<void> {
  try {
    await db.doc(`decisions/${receiptId}`).create({ outcome });
  } catch (error) {
    if ((error as { code?: unknown }).code !== GrpcStatus.ALREADY_EXISTS) throw error;
    const earlier = await read<{ outcome: string }>('decisions', receiptId);
    if (earlier?.outcome === outcome) return;
    throw new DrivegateError('forbidden', `This receipt has been ${earlier?.outcome}.`);
  }
}

async function requireManager(managerId: string, employeeId: unknown): Promise<void> {
  const employee = await read<{ managerId?: string }>('employees', employeeId);
  if (employee?.managerId === managerId) return;
  throw new DrivegateError('forbidden', "Only an employee's manager may do this.");
}

const gate = createDrivegate({
  database: 'drivegate',
  separateCallables: false,
  // The company's Drive: in their own, employees could delete an approved receipt by hand.
  drive: 'owner',
  hooks: {
    async beforeUpload({ ownerId, upload }) {
      if (!upload.type.startsWith('image/') && upload.type !== 'application/pdf') {
        throw new DrivegateError('invalid_request', 'A receipt must be an image or a PDF.');
      }
      if (upload.size > MAX_BYTES) {
        throw new DrivegateError('too_large', 'A receipt may have up to 10 MB.');
      }
      const { expenseId } = upload.metadata;
      const expense = await read<{ employeeId: string; date: string }>('expenses', expenseId);
      if (expense?.employeeId !== ownerId) {
        throw new DrivegateError('forbidden', 'metadata.expenseId must name an expense of yours.');
      }
      const month = expense.date.slice(0, 7);
      return { folder: `receipts/${month}`, metadata: { expenseId }, public: false };
    },

    // This covers overwrites too, so a manager approves the very bytes that they saw.
    beforeUpdate() {
      throw new DrivegateError('forbidden', 'A receipt cannot be changed. Upload another.');
    },

    beforeDelete: ({ file }) => decide(file.id, 'withdrawn'),

    // It may run twice, or late. So it writes only facts that never change.
    afterUpload: ({ ownerId, file }) =>
      db.doc(`receipts/${file.id}`).set({
        employeeId: ownerId,
        expenseId: file.metadata.expenseId,
        name: file.name,
        uploadedAt: file.createdAt,
      }),
  },
});

export const { token, api, upload, housekeeping, onUserDeleted } = gate.functions;

/** One page of a report's receipts, each with a link that lasts at least ten minutes. */
export const listReceipts = onCall<{ employeeId: string; pageToken?: string }>(
  { secrets: gate.fileSecrets },
  gate.callable(firebaseUser(), async ({ data }, caller) => {
    await requireManager(caller.id, data?.employeeId);
    return gate.files(data.employeeId).list({ links: 600, pageToken: data.pageToken });
  }),
);

export const approveReceipt = onCall<{ receiptId: string }>(
  { secrets: gate.secrets },
  gate.callable(firebaseUser(), async ({ data }, caller) => {
    const receipt = await read<{ employeeId: string }>('receipts', data?.receiptId);
    await requireManager(caller.id, receipt?.employeeId);
    await decide(data.receiptId, 'approved');
  }),
);
