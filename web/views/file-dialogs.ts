import { hasCode, type StoredFile } from '../../clients/typescript/index.js';
import { drive } from '../deployment.js';
import { ask } from '../ui/dialog.js';
import { el, note } from '../ui/dom.js';
import { toast } from '../ui/toast.js';

export function askToRename(file: StoredFile, onChanged: (file: StoredFile) => void): void {
  const input = el('input', { value: file.name, required: true, autofocus: true });
  ask({
    title: 'Rename',
    verb: 'Save',
    look: 'primary',
    content: el('label', {}, 'Name', input),
    action: async () => onChanged(await drive.update(file.id, { name: input.value })),
    onDone: () => toast(`Renamed to ${input.value}`),
  });
  const extension = file.name.lastIndexOf('.');
  input.setSelectionRange(0, extension > 0 ? extension : file.name.length);
}

export function askToMove(
  file: StoredFile,
  suggestions: string[],
  onMoved: (file: StoredFile) => void,
): void {
  const input = el('input', { value: file.folder ?? '', autofocus: true });
  const options = suggestions.filter(Boolean).map((path) => new Option(path));
  input.setAttribute('list', 'nearby-folders');
  ask({
    title: `Move ${file.name}`,
    verb: 'Move',
    look: 'primary',
    content: el(
      'div',
      { className: 'stack' },
      el('label', {}, 'Folder', input),
      el('datalist', { id: 'nearby-folders' }, ...options),
      note('A path such as receipts/2026, which is made if it is new. Empty means the top level.'),
    ),
    action: async () => void (file = await drive.update(file.id, { folder: input.value.trim() })),
    onDone() {
      onMoved(file);
      toast(`Moved ${file.name} to ${file.folder || 'the top level'}`);
    },
  });
  input.select();
}

export function askToDelete({ id, name }: StoredFile, onDeleted: () => void): void {
  ask({
    title: 'Delete this file?',
    verb: 'Delete',
    look: 'danger',
    content: el('p', {}, el('strong', {}, name), ' moves to the trash in Google Drive.'),
    action: () =>
      drive.delete(id).catch((error: unknown) => {
        if (!hasCode(error, 'not_found')) throw error;
      }),
    onDone() {
      onDeleted();
      toast(`Deleted ${name}`);
    },
  });
}
