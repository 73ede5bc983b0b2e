import { fork, type ChildProcess } from 'node:child_process';
import { CONTENDERS } from './contenders/index.js';
import type { handlers } from './worker.js';

type Handlers = typeof handlers;

/** The main process's handle on a worker. */
export class ContenderProcess {
  private readonly child: ChildProcess;

  constructor(readonly name: string) {
    const env = { ...process.env, REPOPLAN_CODEGEN: '', ...CONTENDERS[name].env };
    this.child = fork(require.resolve('./worker.js'), [name], { env, execArgv: ['--expose-gc'] });
  }

  ask<Request extends keyof Handlers>(
    request: Request,
    ...args: Parameters<Handlers[Request]>
  ): ReturnType<Handlers[Request]> {
    return new Promise<unknown>((resolve, reject) => {
      const onExit = (): void => reject(new Error(`The process of ${this.name} ended.`));
      this.child.once('exit', onExit).once('message', ({ result, error }: { result?: unknown; error?: string }) => {
        this.child.off('exit', onExit);
        if (error === undefined) resolve(result);
        else reject(new Error(`${this.name} failed: ${error}`));
      });
      this.child.send([request, ...args]);
    }) as ReturnType<Handlers[Request]>;
  }

  stop(): void {
    if (this.child.connected) this.child.disconnect();
  }
}
