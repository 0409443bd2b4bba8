import type * as z from 'zod';
import type { operations } from '../../functions/src/operations/index.js';

export type { ErrorCode as ServerErrorCode } from '../../functions/src/core/errors.js';

type Operations = typeof operations;
type Input<Name extends keyof Operations> = z.input<Operations[Name]['input']>;
type Output<Name extends keyof Operations> = Awaited<ReturnType<Operations[Name]['run']>>;

export type StoredFile = Output<'getFile'>;
export type Caller = Output<'whoAmI'>;
export type DriveStatus = Output<'getDrive'>;
export type SignedLink = Output<'createLink'>;
export type UploadSession = Output<'startUpload'>;
export type FilePage = Output<'listFiles'>;
export type FileQuery = Input<'listFiles'> & { orderBy?: string };
export type FileChanges = Omit<Input<'updateFile'>, 'id'>;
export type LinkOptions = Omit<Input<'createLink'>, 'id'>;
export type NewFile = Omit<Input<'startUpload'>, 'size'> & { overwrite?: boolean; folder?: string };
export type DriveGrant = Input<'connectDrive'>;
export type DisconnectOptions = Input<'disconnectDrive'>;
export type GetOptions = { links?: number };
export type Folder = { name: string; path: string };
export type FolderQuery = { parent?: string; pageSize?: number; pageToken?: string };
export type FolderPage = { folders: Folder[]; nextPageToken: string | null };
