import { faultRun } from './faults/run.js';
import { largeUpload } from './large-upload.js';

async function prove([which, seed = '1', uploads = '10000']: string[]): Promise<boolean> {
  if (which === 'faults' && Number.isInteger(Number(seed)) && Number(uploads) > 0) {
    const report = await faultRun(Number(seed), Number(uploads));
    console.dir(report, { depth: null });
    return report.every(({ differences }) => differences.length === 0);
  }
  if (which === 'large') {
    const report = await largeUpload(2 * 1024 ** 3);
    console.log(report);
    return report.downloaded === report.sent && report.interruptions > 0;
  }
  console.error('Usage: npm run prove -- faults [SEED [UPLOADS]] | large');
  return false;
}

void prove(process.argv.slice(2)).then((held) => {
  process.exitCode = held ? 0 : 1;
});
