import { openFolder } from '../folder-path.js';
import { button } from '../ui/buttons.js';
import { el } from '../ui/dom.js';
import { icon } from '../ui/icons.js';
import { toast } from '../ui/toast.js';
import { fromInput, fromTransfer, type Picked } from './picked-files.js';

/** Where new files go, and how, as it was at the moment of picking. */
export interface Destination {
  folder: string;
  public: boolean;
}

export interface DropZone {
  element: HTMLElement;
  picker: HTMLElement;
  /** Opens the browser's file picker for another part of the page. */
  choose: (onPicked: (picked: Picked[]) => void) => void;
}

/** Takes what is picked, or dropped or pasted anywhere on the page, until `signal` ends. */
export function dropZone(
  onFile: (picked: Picked, destination: Destination) => void,
  signal: AbortSignal,
): DropZone {
  const isPublic = el('input', { type: 'checkbox', checked: true });
  const input = el('input', { type: 'file', multiple: true, hidden: true });

  async function take(found: Picked[] | Promise<Picked[]>): Promise<void> {
    const destination = { folder: openFolder(), public: isPublic.checked };
    const picked = await Promise.resolve(found).catch(() => undefined);
    if (!picked) toast('That folder could not be read. Nothing was added.');
    else if (picked.length === 0) toast('There are no files in that folder.');
    else for (const file of picked) onFile(file, destination);
  }

  function choose(onPicked: (picked: Picked[]) => unknown, wholeFolder = false): void {
    input.webkitdirectory = wholeFolder;
    input.onchange = () => {
      onPicked(fromInput(input.files));
      // Otherwise picking the same file again would not count as a change.
      input.value = '';
    };
    input.click();
  }

  const picker = button('Choose files', () => choose(take), { look: 'primary' });
  const element = el(
    'section',
    { className: 'drop-zone', ariaLabel: 'Add files' },
    icon('upload'),
    el('p', {}, 'Drop files or folders anywhere on this page, or paste them'),
    el(
      'div',
      { className: 'choices' },
      picker,
      button('Choose a folder', () => choose(take, true)),
    ),
    input,
    el('label', { className: 'check muted' }, isPublic, 'Give new files a public link'),
  );

  const onTransfer = (event: DragEvent | ClipboardEvent): void => {
    const data = 'clipboardData' in event ? event.clipboardData : event.dataTransfer;
    if (!data?.types.includes('Files')) return;
    event.preventDefault();
    element.classList.toggle('over', event.type === 'dragover');
    if (event.type === 'drop' || event.type === 'paste') void take(fromTransfer(data));
  };
  for (const type of ['dragover', 'dragleave', 'drop', 'paste'] as const) {
    document.addEventListener(type, onTransfer, { signal });
  }
  return { element, picker, choose };
}
