// A fake name server for the outside world: every name has one address.
import { createSocket } from 'node:dgram';
import { decode, encode } from 'dns-packet';

const [listen, data] = process.argv.slice(2) as [string, string];
const socket = createSocket('udp4', (query, { port, address }) => {
  const { id, questions = [] } = decode(query);
  const answers = questions.map(({ name }) => ({ type: 'A' as const, name, data }));
  socket.send(encode({ type: 'response', id, questions, answers }), port, address);
});
socket.bind(53, listen, () => console.log('ready'));
