import { type Options, parse } from '@shoal/service';

export const options = {
  databaseUrl: { value: 'URL', help: 'the Postgres database', parse: parse.text, env: 'DATABASE_URL' },
  listen: { value: 'HOST:PORT', help: 'serves REST over TLS', parse: parse.listen, default: ':8443' },
  grpcListen: { value: 'HOST:PORT', help: 'serves the other services', parse: parse.hostPort, default: ':7440' },
  adminTokenFile: { value: 'FILE', help: "holds the cluster admin's token", parse: parse.path },
  caDir: {
    value: 'DIR',
    help: "holds ca.crt and ca.key, to sign hosts' certificates",
    parse: parse.path,
    optional: true,
  },
  certificateDays: {
    value: 'DAYS',
    help: 'the life of the certificates that it signs',
    parse: parse.number,
    default: '365',
  },
  auditLog: {
    value: 'FILE',
    help: 'append the audit log here, not to standard output',
    parse: parse.path,
    optional: true,
  },
  historySeconds: { value: 'SECONDS', help: 'how far back a watch can begin', parse: parse.count, default: '600' },
  requestsPerSecond: { value: 'N', help: 'for each user but cluster admins', parse: parse.count, default: '200' },
  watchesPerUser: {
    value: 'N',
    help: 'open watches, logs and consoles for each user',
    parse: parse.count,
    default: '200',
  },
  oidcIssuer: {
    value: 'URL',
    help: 'accept the ID tokens of this OpenID Connect issuer',
    parse: parse.text,
    optional: true,
  },
  oidcAudience: { value: 'ID', help: 'the audience that they must have', parse: parse.text, default: 'shoal' },
  oidcKeysFile: {
    value: 'FILE',
    help: "the issuer's JSON Web Key Set, if it is out of reach",
    parse: parse.path,
    optional: true,
  },
  oidcUserClaim: { value: 'CLAIM', help: 'names the user', parse: parse.text, default: 'sub' },
  oidcGroupsClaim: {
    value: 'CLAIM',
    help: 'lists groups of the form shoal:NAMESPACE:ROLE',
    parse: parse.text,
    default: 'groups',
  },
} satisfies Options;
