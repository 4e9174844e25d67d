import { hostname } from 'node:os';
import { type Command, Option } from 'commander';
import type { JoinOptions } from '../enrol/join.ts';
import { dnsName, ipAddress, namesOption } from '../enrol/names.ts';

export function register(program: Command): void {
  const needed = (flags: string, help: string, variable: string): Option =>
    new Option(flags, help).env(variable).makeOptionMandatory();
  program
    .command('join')
    .description('make this machine a host of a cluster')
    .argument('<url>', "the api's, such as https://control.example.org:8443")
    .addOption(needed('--token <token>', 'from `shoal token create NAME --role join`', 'SHOAL_TOKEN'))
    .addOption(needed('--ca <file>', "the cluster's CA certificate", 'SHOAL_CA'))
    .option('--host <name>', "this host's name in the cluster", dnsName, hostname().toLowerCase())
    .option('--address <ip>', 'where other hosts reach this one; by default from the route to the api', ipAddress)
    .addOption(namesOption('a further name or address by which clients reach this host'))
    .option('--api <host:port>', "the api's gRPC address; by default the URL's host and 7440")
    .option('--overlay <host:port>', "the overlay service's; by default the URL's host and 7441")
    .option('--dir <dir>', 'where to write tls/ and host.env', '/etc/shoal')
    .option('--force', 'replace the certificate and settings of an earlier join')
    .action(async (url: string, options: JoinOptions) => {
      const address = await (await import('../enrol/join.ts')).joinCluster(url, options);
      console.log(`Joined as ${options.host}, at ${address}. Now run: systemctl enable --now shoal-disk shoal-agent`);
    });
}
