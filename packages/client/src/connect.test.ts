import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/paths.ts';
import { connect } from './index.ts';

test("a cluster's env file is read as a shell would, however it was saved", async () => {
  using state = scratch();
  const ca = state.file("it's a ca.crt");
  writeFileSync(ca, 'the certificate');
  const text = `\ufeffexport SHOAL_URL=https://127.0.0.1:1\r\nexport SHOAL_TOKEN="t"\r\nexport SHOAL_CA='${ca.replace("'", "'\\''")}'`;
  for (const encoding of ['utf8', 'utf16le']) {
    writeFileSync(state.file('env'), text, encoding);
    using client = await connect({ env: { SHOAL_STATE: state.path } });
    expect([client.url, client.ca]).toEqual(['https://127.0.0.1:1', 'the certificate']);
  }
});

test('each way of having no cluster says what to do', async () => {
  using state = scratch();
  await expect(connect({ env: { SHOAL_STATE: state.path } })).rejects.toMatchObject({
    remedy: expect.stringContaining('shoal up'),
  });
  await expect(connect({ env: { SHOAL_URL: 'https://127.0.0.1:1' } })).rejects.toThrow('SHOAL_TOKEN');
  await expect(connect({ env: { SHOAL_URL: 'http://127.0.0.1:1', SHOAL_TOKEN: 't' } })).rejects.toThrow('https://');
});

test.each(['', '.', '..'])('the name %j never becomes the path of a whole collection', async (name) => {
  using client = await connect({ env: { SHOAL_URL: 'https://127.0.0.1:1', SHOAL_TOKEN: 't' } });
  await expect(client.delete('VirtualMachine', name)).rejects.toMatchObject({ code: 'BAD_NAME' });
});
