#!/usr/bin/env node
const usage = `Usage: drivegate <command>

  start [--free-ports] [--google-port N] [--official-emulators]
      Runs this Firebase project on the local emulators, with a stand-in for Google.
      --official-emulators adds Google's Firestore and Pub/Sub emulators, which need Java 21.

  smoke [<base-url> <email>] [--full] [--no-drive] [--group NAME] [--database ID]
      Signs in, uploads, downloads anonymously and deletes. Asks for the password, or reads
      SMOKE_PASSWORD or SMOKE_ID_TOKEN. With no arguments, checks the local stack.
      --full also checks what Drivegate assumes of Drive, and that Firestore's rules keep clients
      out of the databases drivegate and (default), or of the one that --database names.

  admin <email-or-uid> [--project ID]
      Gives a user the admin role: in the local stack, or in a real project with
      Application Default Credentials.

  migrate --project ID [--from DATABASE] [--to DATABASE] [--finish]
      Copies Drivegate's documents from the default Firestore database to the one named drivegate.
      Run it, deploy with DRIVEGATE_DATABASE=drivegate, then run it with --finish, which brings
      over what changed in between and erases the originals.`;

const commands: Record<string, () => Promise<{ run(args: string[]): Promise<void> }>> = {
  start: () => import('./commands/start.js'),
  smoke: () => import('./commands/smoke.js'),
  admin: () => import('./commands/admin.js'),
  migrate: () => import('./commands/migrate.js'),
};

async function main([name = 'help', ...args]: string[]): Promise<void> {
  if (name === 'help' || [name, ...args].some((word) => word === '--help' || word === '-h')) {
    return console.log(usage);
  }
  const load = Object.hasOwn(commands, name) ? commands[name] : undefined;
  if (!load) throw new Error(`There is no command "${name}".\n\n${usage}`);
  await (await load()).run(args);
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
});
