import type { Lab } from '../lab.js';
import { mint } from '../mint.js';
import type { Row } from '../report.js';
import { meOf } from '../requests.js';
import { interleave } from '../sampling.js';

type Autocannon = (
  options: object,
) => Promise<Record<'2xx' | 'non2xx' | 'errors' | 'duration', number>>;

const ROUNDS = 7;
const SECONDS = 3;
const CONNECTIONS = 32;
const TOKENS = 1000;

export async function overHttp(lab: Lab): Promise<Row[]> {
  const autocannon = lab.load<Autocannon>('autocannon');
  const requests = (await mint(lab, TOKENS)).map(meOf);

  const load = (url: string) => async (): Promise<{ rate: number }> => {
    // Each connection starts at its own place in the rotation, so that all of it is in use at once.
    let connection = 0;
    const setupClient = (client: { setRequests(list: object[]): void }): void => {
      const first = Math.floor((connection++ * TOKENS) / CONNECTIONS);
      const turn = [...requests.slice(first), ...requests.slice(0, first)];
      client.setRequests(turn.map((request) => ({ ...request })));
    };
    const result = await autocannon({
      url,
      connections: CONNECTIONS,
      duration: SECONDS,
      setupClient,
    });
    const failed = result.non2xx + result.errors;
    if (failed > 0) throw new Error(`${failed} requests to ${url} failed.`);
    return { rate: result['2xx'] / result.duration };
  };

  const { ours, theirs } = await lab.withInstances(['api', 'bearer'], ([api, bearer]) =>
    interleave(ROUNDS, { ours: load(api.url), theirs: load(bearer.url) }),
  );
  return [
    {
      measure: '`/v1/me` over HTTP, 1,000 tokens in rotation',
      unit: '/s',
      ours: ours.rate,
      baseline: ['express-oauth2-jwt-bearer', theirs.rate],
      target: ['>=', 2],
    },
  ];
}
