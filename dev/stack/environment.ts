import type { LocalSettings } from '../local-settings.js';
import type { Env, Project } from './project.js';

/** Settings that only make sense on the deployed host, or that carry a real credential. */
const DEPLOYED_ONLY = ['DRIVEGATE_COOKIE_DOMAIN', 'GOOGLE_APPLICATION_CREDENTIALS'];

/** The setting is either a JSON list, or separated text that takes one more comma as it is. */
function listed(text: string | undefined): string[] {
  const inner = text
    ?.trim()
    .replace(/^\[(.*)\]$/s, (_list, items: string) => items.replace(/["']/g, ''));
  return inner?.trim() ? [inner] : [];
}

/** Lays the local values over the project's own, so that none can reach a real service. */
export function overlay(project: Project, local: LocalSettings, port: number): LocalSettings {
  const dropped = [...DEPLOYED_ONLY, ...Object.keys(local.secrets)];
  const own: Env = Object.fromEntries(
    Object.entries(project.env).filter(([name]) => !dropped.includes(name)),
  );
  // People type localhost as often as 127.0.0.1, and browsers take them for two origins.
  const origins = [...listed(own.DRIVEGATE_CORS_ORIGINS), `http://localhost:${port}`];
  return {
    env: { ...own, ...local.env, DRIVEGATE_CORS_ORIGINS: origins.join(',') },
    secrets: { ...project.secrets, ...local.secrets },
  };
}
