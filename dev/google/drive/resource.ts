import type { Reply } from '../http/reply.js';
import { stableId } from '../values.js';
import type { Drive } from './access.js';
import { type Fields, fieldsReader, select } from './fields.js';
import { type DriveFile, FOLDER } from './store.js';
import { thumbnailFields } from './thumbnails.js';

export const USUAL_FILE_FIELDS = 'kind,id,name,mimeType';
export const ALL_FILE_FIELDS = `${USUAL_FILE_FIELDS},description,size,md5Checksum,sha256Checksum,
  createdTime,webViewLink,webContentLink,permissionIds,trashed,explicitlyTrashed,parents,driveId,
  appProperties,modifiedTime,version,headRevisionId,hasThumbnail,thumbnailLink,thumbnailVersion`;

export const fileFields = fieldsReader(ALL_FILE_FIELDS, USUAL_FILE_FIELDS);

export const permissionIdOf = (email: string): string => stableId(`permission ${email}`);

export const publicPermissionId = (file: DriveFile): string =>
  file.discoverable ? 'anyone' : 'anyoneWithLink';

export const fileReply = (drive: Drive, file: DriveFile, fields: Fields): Reply => ({
  json: select(fileResource(drive, file), fields),
});

/** Like Drive, leaves out what is empty. */
export function fileResource(drive: Drive, file: DriveFile): object {
  const { store, project } = drive;
  const { id, parents, appProperties } = file;
  const isPublic = store.inherits(file, (each) => each.public);
  return {
    kind: 'drive#file',
    id,
    name: file.name,
    mimeType: file.mimeType,
    description: file.description || undefined,
    createdTime: file.createdTime,
    modifiedTime: file.modifiedTime,
    version: String(file.version),
    ...thumbnailFields(drive, file),
    trashed: file.trashed,
    explicitlyTrashed: file.explicitlyTrashed,
    parents: parents.length > 0 ? parents : undefined,
    driveId: store.sharedDrives.has(file.owner) ? file.owner : undefined,
    appProperties: Object.keys(appProperties).length > 0 ? appProperties : undefined,
    permissionIds: [...(isPublic ? [publicPermissionId(file)] : []), permissionIdOf(file.owner)],
    webViewLink: `${project.url}/file/d/${id}/view?usp=drivesdk`,
    ...(file.mimeType !== FOLDER && {
      size: String(file.size),
      headRevisionId: stableId(`${id} ${file.revision}`),
      md5Checksum: file.md5,
      sha256Checksum: store.quirks.omitSha256 ? undefined : file.sha256,
      webContentLink: `${project.url}/uc?id=${id}&export=download`,
    }),
  };
}
