// The peer of api.bench.ts: a bare Fastify route over TLS that does one `pg` query for the same row.
import { readTlsFiles } from '@shoal/service';
import Fastify from 'fastify';
import pg from 'pg';

const [databaseUrl, tlsDirectory] = process.argv.slice(2);
const { cert, key } = await readTlsFiles(tlsDirectory);
const pool = new pg.Pool({ connectionString: databaseUrl });
const text = "SELECT body FROM shoal.objects WHERE kind = 'VirtualMachine' AND namespace = $1 AND name = $2";
const app = Fastify({ https: { cert, key } });
app.get('/apis/shoal.dev/v1/namespaces/:namespace/virtualmachines/:name', async ({ params }, reply) => {
  const { rows } = await pool.query({ name: 'vm', text, values: [params.namespace, params.name] });
  return reply.type('application/json').send(rows[0].body);
});
process.on('disconnect', () => process.exit()).send(await app.listen({ host: '127.0.0.1', port: 0 }));
