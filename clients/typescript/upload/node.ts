/** Node's own modules, or undefined in a browser. Bundlers leave this alone, unlike an import. */
export const builtin = (globalThis.process as Partial<NodeJS.Process> | undefined)
  ?.getBuiltinModule;
