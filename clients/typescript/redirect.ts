import { DrivegateError, type ErrorCode } from './errors.js';

/** The answer comes back in the fragment, so the page's own, such as a route, waits here. */
const FRAGMENT_KEY = 'drivegate:fragment:1';

function swapFragment(fragment: string): string {
  try {
    const earlier = sessionStorage.getItem(FRAGMENT_KEY) ?? '';
    sessionStorage.setItem(FRAGMENT_KEY, fragment);
    return earlier;
  } catch {
    // Storage is blocked, and connecting matters more than the fragment.
    return '';
  }
}

/** Sends the browser to the consent page that `authorize` gives for coming back to `next`. */
export async function leaveForConsent(
  next: string | undefined,
  authorize: (next: string) => Promise<{ url: string }>,
): Promise<void> {
  const back = new URL(next ?? location.href, location.href);
  const { url } = await authorize(back.href);
  swapFragment(back.hash);
  location.assign(url);
}

/**
 * The ticket with which the consent page sent the browser back, if it did. It is taken out of the
 * address bar, so that a reload or a bookmark does not bring it again.
 */
export function takeTicket(): string | null {
  const answer = new URLSearchParams(globalThis.location?.hash.slice(1));
  const [ticket, code] = [answer.get('drivegate_ticket'), answer.get('drivegate_error')];
  if (ticket ?? code) {
    history.replaceState(history.state, '', location.pathname + location.search + swapFragment(''));
  }
  if (code) throw new DrivegateError(code as ErrorCode, answer.get('drivegate_detail') ?? code);
  return ticket;
}
