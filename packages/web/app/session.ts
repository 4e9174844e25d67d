import type { Role, WhoAmI } from '@shoal/client/types';
import { createContext } from 'preact';
import { useContext } from 'preact/hooks';

const roles: Role[] = ['viewer', 'operator', 'admin'];

/** What the page offers. The api decides what is allowed; this only keeps from offering what it would refuse. */
export interface Session {
  namespace: string;
  /** May change things in that namespace, and use consoles. */
  operates: boolean;
  /** May see hosts, and the VMs of every namespace. */
  seesCluster: boolean;
  administersCluster: boolean;
}

export function sessionOf({ grants }: WhoAmI, namespace: string): Session {
  const has = (role: Role, where: string): boolean =>
    grants.some((grant) => ['*', where].includes(grant.namespace) && roles.indexOf(grant.role) >= roles.indexOf(role));
  return {
    namespace,
    operates: has('operator', namespace),
    seesCluster: has('viewer', '*'),
    administersCluster: has('admin', '*'),
  };
}

export const SessionContext = createContext<Session>(sessionOf({ name: '', grants: [] }, 'default'));

export function useSession(): Session {
  return useContext(SessionContext);
}

/** A link within the console: `#/NAMESPACE/PAGE/NAME`. */
export function linkTo(namespace: string | undefined, ...parts: string[]): string {
  return `#/${[namespace ?? 'default', ...parts].map(encodeURIComponent).join('/')}`;
}
