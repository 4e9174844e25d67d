import type { ShoalClient, TokenRequest } from '@shoal/client';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { formatTable } from '../table.ts';

interface CreateFlags extends Pick<TokenRequest, 'role' | 'namespace' | 'host'> {
  allNamespaces?: boolean;
  ttl?: number;
  kubeconfig?: boolean;
  json?: boolean;
}

const unitSeconds: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };

function duration(text: string): number {
  if (!/^(\d+[smhd])+$/.test(text)) throw new InvalidArgumentError('Expected a time such as 90s, 15m, 12h or 30d.');
  return text
    .matchAll(/(\d+)(\w)/g)
    .reduce((sum, [, count, unit = '']) => sum + Number(count) * (unitSeconds[unit] ?? 0), 0);
}

async function connect(): Promise<ShoalClient> {
  return (await import('@shoal/client')).connect();
}

/** JSON is YAML too. */
function kubeconfigFor({ url, ca }: ShoalClient, user: string, token: string, namespace: string): object {
  const cluster = { server: url, 'certificate-authority-data': ca && Buffer.from(ca).toString('base64') };
  return {
    ...{ apiVersion: 'v1', kind: 'Config', 'current-context': 'shoal' },
    clusters: [{ name: 'shoal', cluster }],
    users: [{ name: user, user: { token } }],
    contexts: [
      { name: 'shoal', context: { cluster: 'shoal', user, namespace: namespace === '*' ? 'default' : namespace } },
    ],
  };
}

async function create(name: string, flags: CreateFlags): Promise<void> {
  using client = await connect();
  const { role, host, ttl: ttlSeconds } = flags;
  const namespace = flags.allNamespaces ? '*' : (flags.namespace ?? (role === 'join' ? undefined : client.namespace));
  const issued = await client.createToken({ name, role, namespace, host, ttlSeconds });
  const document = flags.kubeconfig ? kubeconfigFor(client, name, issued.token, issued.namespace) : issued;
  console.log(flags.kubeconfig || flags.json ? JSON.stringify(document, null, 2) : issued.token);
  if (process.stderr.isTTY) console.error(`Token ${issued.id} expires at ${issued.expiresAt}. It is not shown again.`);
}

async function list({ json }: { json?: boolean }): Promise<void> {
  using client = await connect();
  const tokens = (await client.listTokens()).sort((a, b) => a.createdAt.localeCompare(b.createdAt));
  const rows = tokens.map(({ id, name, role, namespace, expiresAt }) => [id, name, role, namespace, expiresAt]);
  console.log(
    json ? JSON.stringify(tokens, null, 2) : formatTable([['ID', 'NAME', 'ROLE', 'NAMESPACE', 'EXPIRES'], ...rows]),
  );
}

async function revoke(given: string): Promise<void> {
  using client = await connect();
  // A whole token is taken too, and only its id is sent.
  const id = /^shoal_(\w+)_/.exec(given)?.[1] ?? given;
  await client.revokeToken(id);
  console.log(`Revoked ${id}.`);
}

async function whoAmI(): Promise<void> {
  using client = await connect();
  const { name, grants, expiresAt } = await client.whoAmI();
  const roles = grants.map(
    ({ role, namespace }) => `${role} in ${namespace === '*' ? 'the whole cluster' : namespace}`,
  );
  console.log(`${name}: ${roles.join(', ') || 'no role'}${expiresAt ? `, until ${expiresAt}` : ''}`);
}

export function register(program: Command): void {
  const token = program.command('token').description('issue, list and revoke access tokens');
  token
    .command('create')
    .description('issue a token and print it')
    .argument('<name>', 'who or what it is for')
    .addOption(
      new Option('--role <role>', 'join lets one host join, once')
        .choices(['viewer', 'operator', 'admin', 'join'])
        .default('viewer'),
    )
    .option('-n, --namespace <name>', 'where the role holds (SHOAL_NAMESPACE, else default)')
    .addOption(new Option('-A, --all-namespaces', 'the role holds in the whole cluster').conflicts('namespace'))
    .option('--ttl <time>', 'how long it lasts (30d; 1h for join)', duration)
    .option('--host <name>', 'with --role join: the only host that may use it')
    .option('--kubeconfig', 'print a kubeconfig that holds it')
    .addOption(new Option('--json', 'print it with its id and expiry').conflicts('kubeconfig'))
    .action(create);
  token.command('list').description('list the tokens in force').option('--json', 'print JSON').action(list);
  token.command('revoke').description('end a token at once').argument('<id>', 'its id, or the token').action(revoke);
  token.command('whoami').description('say whose token is in use, and its roles').action(whoAmI);
}
