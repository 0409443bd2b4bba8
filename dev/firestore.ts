export * from './firestore/index.js';
