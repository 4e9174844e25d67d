import type { Identity } from '@shoal/pki/identity';

export const roles = ['viewer', 'operator', 'admin'] as const;
export type Role = (typeof roles)[number];

/** Stands for every namespace, and for what belongs to none. */
export const wholeCluster = '*';

export interface Grant {
  namespace: string;
  role: Role;
}

/** Whoever holds a token. */
export interface User {
  name: string;
  grants: Grant[];
  /** Set for a token of Shoal's own. */
  tokenId?: string | undefined;
  /** For a token that a tenant issued: the user whose limits it shares. */
  sponsor?: string | undefined;
  /** When the token ends, in ISO 8601. */
  expiresAt?: string | undefined;
}

/** One of Shoal's own services, known by its certificate. */
export interface ServicePrincipal {
  name: string;
  service: Identity;
  /** The term of leadership that its writes depend on. */
  term?: { role: string; number: number } | undefined;
}

export type Principal = User | ServicePrincipal;

/** The api itself, for its own housekeeping. */
export const theApi: ServicePrincipal = { name: 'api', service: { role: 'api' } };

/** The host to whose objects a principal is confined, if it is one. */
export function hostOf(who: Principal): string | undefined {
  return 'service' in who && who.service.role === 'host' ? who.service.host : undefined;
}

/** Without a namespace, the role must be held in the whole cluster. */
export function hasRole({ grants }: User, role: Role, namespace?: string): boolean {
  return grants.some(
    (grant) =>
      (grant.namespace === wholeCluster || grant.namespace === namespace) &&
      roles.indexOf(grant.role) >= roles.indexOf(role),
  );
}

/** Whose limits on requests and streams a user draws on. Issuing tokens does not multiply them. */
export function accountOf({ name, sponsor }: User): string {
  return sponsor ?? name;
}

/** Services and cluster admins. */
export function isPrivileged(who: Principal): boolean {
  return 'service' in who || hasRole(who, 'admin');
}
