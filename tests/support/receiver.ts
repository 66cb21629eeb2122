import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** A webhook on loopback. It answers with `status`, and keeps the posts that it has taken. */
export async function receiver() {
  const self = { status: 200, posts: [], refused: 0 };
  const server = createServer(async (request, response) => {
    const [body, { status }] = [await json(request), self];
    if (status === 200) self.posts.push({ ...body, path: request.url, headers: request.headers });
    else self.refused++;
    response.writeHead(status).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(self, { host: `127.0.0.1:${server.address().port}` });
}
