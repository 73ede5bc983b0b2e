import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

export interface LossyProxy {
  readonly uri: string;
  /** Lets the next `times` commands with this name run, but breaks the connection in place of their answers. */
  loseAnswers(command: string, times: number): void;
  /** How many answers have been lost. */
  readonly lost: number;
  stop(): Promise<void>;
}

/** Where a message's body starts, after its header, its flags and its section's kind. */
const BODY = 21;

/** Stands before a test's own one-member server. A fail point cannot do this: it drops a command before it runs. */
export async function startLossyProxy(serverUri: string): Promise<LossyProxy> {
  const port = Number(/^mongodb:\/\/127\.0\.0\.1:(\d+)/.exec(serverUri)![1]);
  const sockets = new Set<Socket>();
  let [name, remaining, lost] = ['', 0, 0];
  const server = createServer((client) => {
    const upstream = connect(port, '127.0.0.1');
    const hangUp = () => [client, upstream].forEach((socket) => (socket.destroy(), sockets.delete(socket)));
    let isDoomed = false;
    for (const socket of [client, upstream]) sockets.add(socket.setNoDelay().on('error', hangUp).on('close', hangUp));
    client.on('data', (bytes) => {
      // The command's name is the first key, behind the body's length and the value's type.
      if (remaining > 0 && bytes.toString('latin1', BODY + 5, BODY + 6 + name.length) === `${name}\0`) {
        [remaining, isDoomed] = [remaining - 1, true];
      }
      upstream.write(bytes);
    });
    upstream.on('data', (bytes) => {
      if (!isDoomed) return void client.write(bytes);
      lost += 1;
      hangUp();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    uri: `mongodb://127.0.0.1:${(server.address() as AddressInfo).port}/?directConnection=true`,
    loseAnswers: (command, times) => void ([name, remaining] = [command, times]),
    get lost() {
      return lost;
    },
    async stop() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
}
