import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { ShoalClient } from '@shoal/client';
import { readTextIfExists, writeFileDurably } from '@shoal/core';
import { ensureAuthority, issue, writeTlsDirectory } from '@shoal/pki/authority';
import type { Identity } from '@shoal/pki/identity';
import type { Layout } from './layout.ts';
import { controlNode, underlayAddress } from './namespaces.ts';

const certificateDays = 10 * 365;

export function tlsDirectory(layout: Layout, name: string): string {
  return layout.path('pki', name);
}

function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

/** A file for a shell to source. */
export function exportLines(variables: Record<string, string>): string {
  const lines = Object.entries(variables).map(
    ([name, value]) => `export ${name}=${/^[-\w./:]+$/.test(value) ? value : shellQuote(value)}\n`,
  );
  return lines.join('');
}

/** Makes the authority and the admin token at first use, and the certificates at every start. */
export async function writeCredentials(layout: Layout, hosts: string[]): Promise<void> {
  const ca = await ensureAuthority(layout.path('pki'));
  const identities: Identity[] = [
    ...(['api', 'scheduler', 'overlay'] as const).map((role) => ({ role })),
    ...hosts.map((host) => ({ role: 'host' as const, host })),
  ];
  for (const identity of identities) {
    const [name, node] = identity.role === 'host' ? [identity.host, identity.host] : [identity.role, controlNode];
    const pair = await issue(ca, identity, ['localhost', '127.0.0.1', underlayAddress(node)], certificateDays);
    await writeTlsDirectory(tlsDirectory(layout, name), ca.cert, pair);
  }

  const tokenFile = layout.path('admin-token');
  if (!(await readTextIfExists(tokenFile))?.trim())
    await writeFileDurably(tokenFile, `${randomBytes(24).toString('hex')}\n`);
}

/** What points a client at this cluster, as its administrator. */
export function clientVariables(layout: Layout): Record<`SHOAL_${'URL' | 'TOKEN' | 'CA' | 'STATE'}`, string> {
  return {
    SHOAL_URL: `https://127.0.0.1:${layout.readSettings()?.ports.rest}`,
    SHOAL_TOKEN: readFileSync(layout.path('admin-token'), 'utf8').trim(),
    SHOAL_CA: layout.path('pki/ca.crt'),
    SHOAL_STATE: layout.state,
  };
}

/** Writes `env` and `kubeconfig`. */
export async function writeClientFiles(layout: Layout): Promise<void> {
  const variables = clientVariables(layout);
  await writeFileDurably(layout.path('env'), exportLines(variables));
  await writeFileDurably(
    layout.path('kubeconfig'),
    `apiVersion: v1
kind: Config
current-context: shoal
clusters:
  - name: shoal
    cluster:
      server: ${variables.SHOAL_URL}
      certificate-authority-data: ${readFileSync(variables.SHOAL_CA, 'base64')}
users:
  - name: admin
    user:
      token: ${JSON.stringify(variables.SHOAL_TOKEN)}
contexts:
  - name: shoal
    context: { cluster: shoal, user: admin, namespace: default }
`,
  );
}

/** An administrator's client for this cluster, whatever the environment names. */
export function clientOf(layout: Layout): ShoalClient {
  const { SHOAL_URL: url, SHOAL_TOKEN: token, SHOAL_CA } = clientVariables(layout);
  return new ShoalClient({ url, token, ca: readFileSync(SHOAL_CA, 'utf8') });
}
