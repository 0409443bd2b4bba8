import { functionsUrl } from '../demo.js';

interface Trigger {
  name: string;
  region: string;
  labels?: { drivegate?: string };
  schedule?: object;
  eventTrigger?: { eventType: string; channel?: string };
}

/** What the Functions emulator has loaded. */
export interface Served {
  /** The functions' base URL. */
  url: string;
  region: string;
  /** The group in which Drivegate is exported, if it is. */
  group: string | undefined;
  names: Record<'api' | 'token' | 'upload', string>;
  hasDrive: boolean;
  /** A POST here runs `housekeeping`. Undefined if the project does not export it. */
  housekeepingUrl: string | undefined;
  /** The project's own scheduled functions, each with the URL that runs it. */
  scheduled: { name: string; url: string }[];
  /** The project's functions whose events come from an emulator that we start only if asked. */
  triggered: { name: string; service: string }[];
}

const serviceOf = ({ eventTrigger }: Trigger): string | undefined =>
  eventTrigger?.channel
    ? undefined
    : /firestore|pubsub|storage|database/.exec(eventTrigger?.eventType ?? '')?.[0];

/** Finds Drivegate by its labels, because the project may have an `api` of its own. */
export async function readServed(port: number): Promise<Served> {
  const reply = await fetch(`http://127.0.0.1:${port}/backends`);
  const { backends } = (await reply.json()) as { backends: { functionTriggers: Trigger[] }[] };
  const triggers = backends.flatMap((backend) => backend.functionTriggers);
  const ours = (own: string): Trigger | undefined => {
    const found = triggers.filter(({ labels }) => labels?.drivegate === own);
    return found.find(({ name }) => name === own) ?? found[0];
  };
  const nameOf = (own: string): string => ours(own)?.name ?? own;
  // The emulator serves an event function under its name and the number of the first load.
  const urlOf = ({ name, region }: Trigger): string => `${functionsUrl(port, region)}/${name}-0`;

  const api = ours('api');
  if (!api) throw new Error('The project does not export "api" from gate.functions.');
  const housekeeping = ours('housekeeping');
  const theirs = triggers.filter(({ labels }) => !labels?.drivegate);
  return {
    url: functionsUrl(port, api.region),
    region: api.region,
    group: /^(.+)-api$/.exec(api.name)?.[1],
    names: { api: api.name, token: nameOf('token'), upload: nameOf('upload') },
    hasDrive: ['upload', 'uploadfile', 'startupload'].some(ours),
    housekeepingUrl: housekeeping && urlOf(housekeeping),
    scheduled: theirs
      .filter(({ schedule }) => schedule)
      .map((trigger) => ({ name: trigger.name, url: urlOf(trigger) })),
    triggered: theirs.flatMap((trigger) => {
      const service = !trigger.schedule && serviceOf(trigger);
      return service ? [{ name: trigger.name, service }] : [];
    }),
  };
}
