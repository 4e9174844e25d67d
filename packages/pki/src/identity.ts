/** Who a certificate belongs to. A host's agent and disk service share one identity. */
export type Identity = { role: 'api' | 'scheduler' | 'overlay' } | { role: 'host'; host: string };
export type Role = Identity['role'];

export function commonName(identity: Identity): string {
  return identity.role === 'host' ? `host:${identity.host}` : identity.role;
}

/** The DNS name that callers verify, whatever address they dial. */
export function serverName(identity: Identity): string {
  return identity.role === 'host' ? `${identity.host}.host.shoal` : `${identity.role}.shoal`;
}

export function parseCommonName(name: string): Identity | undefined {
  if (name === 'api' || name === 'scheduler' || name === 'overlay') return { role: name };
  return name.startsWith('host:') ? { role: 'host', host: name.slice('host:'.length) } : undefined;
}
