// Users and groups, by way of getent(1), so that LDAP and the like count.
import { codeOf, ShoalError } from '@shoal/core/errors';
import { run } from '@shoal/core/run';
import type { OpenAs } from '@shoal/resources';

const nobody = 65534;
const notFoundStatus = 2;

export interface OwnerIds {
  uid?: number | undefined;
  gid?: number | undefined;
}

async function getent(database: 'passwd' | 'group' | 'initgroups', key: string): Promise<string | undefined> {
  try {
    return (await run('getent', ['--', database, key])).trim();
  } catch (error) {
    if (Object((error as Error).cause).code === notFoundStatus) return undefined;
    throw error;
  }
}

async function numberOf(database: 'passwd' | 'group', name: string): Promise<number | undefined> {
  if (name === '') return undefined;
  if (/^\d{1,10}$/.test(name) && Number(name) < 2 ** 32 - 1) return Number(name);
  const entry = await getent(database, name);
  if (entry) return Number(entry.split(':')[2]);
  throw new ShoalError(
    'NotFound',
    'UNKNOWN_OWNER',
    `failed to get ${database === 'passwd' ? 'user' : 'group'}: ${name} does not exist`,
  );
}

/** Of `user`, `user:group` or `:group`. */
export async function ownerIds(owner: string): Promise<OwnerIds> {
  const [user = '', group = ''] = owner.split(':');
  const [uid, gid] = await Promise.all([numberOf('passwd', user), numberOf('group', group)]);
  return { uid, gid };
}

/** Undefined for a user or group that does not exist. */
export function ownerIdsIfKnown(owner: string): Promise<OwnerIds | undefined> {
  return ownerIds(owner).catch((error: unknown) =>
    codeOf(error) === 'UNKNOWN_OWNER' ? undefined : Promise.reject(error),
  );
}

export async function isOwner(caller: OpenAs, owner: string | undefined): Promise<boolean> {
  const { uid, gid } = (owner !== undefined && (await ownerIdsIfKnown(owner))) || {};
  return caller.uid === uid || (gid !== undefined && [caller.gid, ...caller.groups].includes(gid));
}

export async function userName(uid: number): Promise<string> {
  return (await getent('passwd', `${uid}`))?.split(':')[0] ?? `${uid}`;
}

/** The rights with which an owner's files are opened. A group alone has those of a member who owns nothing. */
export async function rightsOf(owner: string | undefined): Promise<OpenAs | undefined> {
  const { uid, gid } = await ownerIds(owner ?? '');
  if (!uid) return gid === undefined ? undefined : { uid: nobody, gid, groups: [] };
  const [name, , , primary = nobody] = (await getent('passwd', `${uid}`))?.split(':') ?? [];
  const memberships = name === undefined ? undefined : await getent('initgroups', name);
  const groups = memberships?.slice(name?.length).match(/\d+/g) ?? [];
  return { uid, gid: Number(primary), groups: groups.map(Number) };
}
