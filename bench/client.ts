import { createRequire } from 'node:module';

/** The little that is used of it. Its own types need a browser's, which this project leaves out. */
interface Package {
  createClient: (options: { url: string; token: () => string }) => {
    upload(file: { name: string; data: unknown; size?: number }): Promise<unknown>;
  };
}

/** The TypeScript client as it is published. */
export const { createClient } = createRequire(__filename)('drivegate/client') as Package;
