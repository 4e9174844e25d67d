import type { Identity, Role } from '@shoal/pki/identity';
import { Argument, type Command } from 'commander';
import { dnsName, namesOption } from '../enrol/names.ts';

interface Flags {
  caDir: string;
  tlsDir: string;
  host?: string;
  name?: string[];
}

function identityOf(role: Role, host: string | undefined, command: Command): Identity {
  if (role === 'host') return host ? { role, host } : command.error("error: a host's certificate needs --host");
  return host ? command.error(`error: --host is not for the role ${role}`) : { role };
}

export function register(program: Command): void {
  program
    .command('certify')
    .description("write one service's key and certificate, signed with the authority's key")
    .addArgument(new Argument('<role>').choices(['api', 'scheduler', 'overlay', 'host']))
    .requiredOption('--ca-dir <dir>', 'holds ca.crt and ca.key')
    .requiredOption('--tls-dir <dir>', "the service's --tls-dir")
    .option('--host <name>', "with the role host: the host's name", dnsName)
    .addOption(namesOption('a DNS name or IP address by which clients reach it'))
    .action(async (role: Role, { caDir, tlsDir, host, name = [] }: Flags, command: Command) => {
      const identity = identityOf(role, host, command);
      await (await import('../enrol/authority.ts')).certifyInto(tlsDir, caDir, identity, name);
    });
}
