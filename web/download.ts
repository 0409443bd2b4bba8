/** Small enough for a slow line to finish within Hosting's 60 s. */
const PART_BYTES = 8 * 1024 * 1024;
const TRIES = 4;

const progress = document.querySelector('progress') as HTMLProgressElement;
const note = document.getElementById('status') as HTMLElement;
const save = document.getElementById('save') as HTMLAnchorElement;
const retry = document.getElementById('retry') as HTMLButtonElement;

const size = progress.max;
/** As blobs, which the browser moves to disk when memory runs short. */
const parts: Blob[] = [];
let received = 0;
let version: string | null = null;

/** A failure that trying again cannot mend. */
class Refusal extends Error {}

async function fetchPart(): Promise<Blob> {
  const range = `bytes=${received}-${received + PART_BYTES - 1}`;
  const reply = await fetch(location.href, { headers: { range }, cache: 'no-store' });
  if (reply.status === 429 || reply.status >= 500) throw new Error(reply.statusText);
  if (!reply.ok) throw new Refusal(((await reply.json()) as { detail: string }).detail);
  version ??= reply.headers.get('etag');
  const isSame = reply.headers.get('etag') === version;
  if (!isSame || !reply.headers.get('content-range')?.endsWith(`/${size}`)) {
    throw new Refusal('The file has changed meanwhile. Reload this page to get the new one.');
  }
  return reply.blob();
}

async function fetchPartPatiently(): Promise<Blob> {
  for (let tries = 1; ; tries++) {
    try {
      return await fetchPart();
    } catch (error) {
      if (error instanceof Refusal || tries === TRIES) throw error;
      await new Promise((resolve) => setTimeout(resolve, 500 * 2 ** tries));
    }
  }
}

async function download(): Promise<void> {
  retry.hidden = true;
  note.textContent = 'Keep this page open until it is done.';
  try {
    while (received < size) {
      const part = await fetchPartPatiently();
      parts.push(part);
      progress.value = received += part.size;
    }
    // A blob's URL has this page's origin, so the file must not keep a type that runs.
    save.href = URL.createObjectURL(new Blob(parts, { type: 'application/octet-stream' }));
    save.hidden = false;
    save.click();
    note.textContent = 'Done. The file is with your downloads.';
  } catch (error) {
    const isFinal = error instanceof Refusal;
    note.textContent = isFinal ? error.message : 'The download broke off. It can go on from here.';
    retry.hidden = isFinal;
  }
}

retry.addEventListener('click', () => void download());
void download();

export {};
