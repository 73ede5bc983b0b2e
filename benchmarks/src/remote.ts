import { fork, type ChildProcess } from 'node:child_process';
import { inspect } from 'node:util';

type Handlers = Record<string, (argument: never) => Promise<unknown>>;

/** A handle on a new process, whose script calls {@link answerRequests} and finds `name` in its first argument. */
export class Remote<Own extends Handlers> {
  private readonly child: ChildProcess;

  constructor(
    readonly name: string,
    script: string,
    env?: Record<string, string>,
  ) {
    this.child = fork(script, [name], {
      env: { ...process.env, REPOPLAN_CODEGEN: '', ...env },
      execArgv: ['--expose-gc'],
    });
  }

  ask<Request extends keyof Own>(request: Request, ...args: Parameters<Own[Request]>): ReturnType<Own[Request]> {
    return new Promise<unknown>((resolve, reject) => {
      const onExit = (): void => reject(new Error(`The process of ${this.name} ended.`));
      this.child.once('exit', onExit).once('message', ({ result, error }: { result?: unknown; error?: string }) => {
        this.child.off('exit', onExit);
        if (error === undefined) resolve(result);
        else reject(new Error(`${this.name} failed: ${error}`));
      });
      this.child.send([request, ...args]);
    }) as ReturnType<Own[Request]>;
  }

  stop(): void {
    if (this.child.connected) this.child.disconnect();
  }
}

/** Does what the parent process asks, one request at a time, and ends when the parent lets go. */
export function answerRequests(handlers: Handlers): void {
  process.on('message', ([request, argument]: [string, never]) => {
    handlers[request](argument).then(
      (result) => process.send?.({ result }),
      (error: unknown) => process.send?.({ error: inspect(error, { depth: 1 }) }),
    );
  });
  process.on('disconnect', () => process.exit());
}
