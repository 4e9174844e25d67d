// Usage: node relay.ts PORT. Carries connections from the inherited socket to a port on this namespace's loopback.
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';

createServer((client) => pipeline(client, connect(Number(process.argv[2]), '127.0.0.1'), client, () => {})).listen({
  fd: 3,
});
process.stdin.resume().on('end', () => process.exit());
