// Tells its parent its port, reads one connection slowly, and tells how many bytes came.

import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout } from "node:timers/promises";

const BYTES_PER_MILLISECOND = 50_000;

const server = createServer();
await once(server.listen(0, "127.0.0.1"), "listening");
process.send(server.address().port);
const [socket] = await once(server, "connection");
let received = 0;
let owed = 0;
for await (const chunk of socket) {
  received += chunk.length;
  owed += chunk.length / BYTES_PER_MILLISECOND;
  if (owed < 20) continue;
  await setTimeout(owed);
  owed = 0;
}
server.close();
process.send(received, () => process.disconnect());
