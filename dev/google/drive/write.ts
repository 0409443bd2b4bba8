import type { Request } from 'express';
import { driveError } from '../http/errors.js';
import type { Reply } from '../http/reply.js';
import { readBody } from '../http/request.js';
import type { Visit } from './access.js';
import type { Content } from './content.js';
import { splitRelated } from './multipart.js';
import { fileFields, fileReply } from './resource.js';
import type { DriveFile } from './store.js';

/** A new file, or new bytes for an old one, that has been asked for but not carried out. */
export interface Write {
  /** Throws what Drive would answer at this moment. */
  check(size: number): void;
  commit(content: Content): DriveFile;
}

/** Reads a request's JSON, and refuses what is wrong with it whatever the drive holds. */
export type Plan = (metadata: Buffer, contentType?: string) => Write;

// Far above the 5 MB that Google advises. Such a body is held in memory.
const ONE_REQUEST_LIMIT = 64 * 2 ** 20;

export function writeNow(visit: Visit, write: Write, bytes: Buffer = Buffer.of()): Reply {
  const { store } = visit;
  const fields = fileFields(visit.query);
  // First, so that a refusal leaves nothing on disk.
  write.check(bytes.length);
  return fileReply(visit, write.commit(store.newContent(store.quirks).append(bytes)), fields);
}

export async function uploadAtOnce(visit: Visit, req: Request, plan: Plan): Promise<Reply> {
  const uploadType = visit.query.get('uploadType');
  const type = req.get('Content-Type');
  const body = await readBody(req, ONE_REQUEST_LIMIT);
  if (uploadType === 'media') return writeNow(visit, plan(Buffer.of(), type), body);
  if (uploadType !== 'multipart') throw driveError(400, 'badRequest', 'Invalid upload type.');
  const [metadata, media] = splitRelated(body, type);
  return writeNow(visit, plan(metadata.bytes, media.type), media.bytes);
}

export function checkRoom({ store, project }: Visit, owner: string, moreBytes: number): void {
  if (store.sharedDrives.has(owner)) return;
  if (owner === project.serviceAccount) {
    throw driveError(403, 'storageQuotaExceeded', 'Service Accounts do not have storage quota.');
  }
  if (store.usage(owner) + moreBytes > project.accounts.get(owner).storageLimit) {
    const message = "The user's Drive storage quota has been exceeded.";
    throw driveError(403, 'storageQuotaExceeded', message);
  }
}
