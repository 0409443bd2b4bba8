import { createDrivegate } from './library.js';

// To add schemes, policies or hooks in code, pass them here. Settings come from the environment.
const { functions } = createDrivegate();
const group = process.env.DRIVEGATE_GROUP?.trim();

export = group ? { [group]: functions } : functions;
