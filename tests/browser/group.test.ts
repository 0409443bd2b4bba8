import { demo } from '../../dev/demo.js';
import { makeProject } from '../deploy/project.js';
import { startDeployed, type Deployed } from '../support/deployed.js';
import { describeInBrowser, useBrowser } from './support/chromium.js';
import { image, IMAGE_SIDE } from './support/samples.js';
import { connectDrive, fileRow, imageWidth, signIn, upload } from './support/steps.js';

describeInBrowser('in a project that exports the functions as a group', () => {
  const openPage = useBrowser();
  const { source } = makeProject({
    'functions/package.json': '{}',
    'functions/index.js': "exports.drive = require('drivegate').createDrivegate().functions;",
  });
  let deployed: Deployed;
  beforeAll(async () => void (deployed = await startDeployed({ source, group: 'drive' })));
  afterAll(() => deployed?.close());

  test('the page connects Drive, uploads and shows a thumbnail', async () => {
    deployed.google.identity.addUser({ email: demo.newcomer, password: demo.password });
    const page = await openPage();
    await signIn(page, deployed.url, demo.newcomer, 'drive-api');
    await connectDrive(page, demo.newcomer);
    await upload(page, image('cat.png'));
    await page.reload();
    const thumbnail = fileRow(page, 'cat.png').locator('img');
    expect(await thumbnail.getAttribute('src')).toContain('/drive-api/v1/links/');
    expect(await imageWidth(thumbnail)).toBe(IMAGE_SIDE);
  });
});
