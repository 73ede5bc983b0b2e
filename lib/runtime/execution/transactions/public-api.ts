import 'reflect-metadata';
import type { ClientSession } from 'mongodb';
import {
  ArgumentError,
  checkOptions,
  ConnectionError,
  DefinitionError,
  quote,
  rule,
  suggest,
  TransactionError,
} from '../../errors';
import { ambientAttempts, isSelected } from './ambient';
import type { Attempt } from './attempt';
import { openConnectionNames, type Connection } from '../connection/connection';
import { runTransaction } from './propagation';
import { TRANSACTION_RULES, type TransactionOptions } from './options';

/** What a transaction's callback receives. */
export interface Transaction {
  /** For the driver's own calls. Repository calls need no session passed. */
  readonly session: ClientSession;
  /** Runs `hook` once, after the outermost transaction has committed, and never after a rollback. */
  afterCommit(hook: () => unknown): void;
}

function checkedHook(hook: () => unknown): () => unknown {
  if (typeof hook !== 'function') throw new ArgumentError('afterCommit takes a function.');
  return hook;
}

function addHook(attempt: Attempt, hook: () => unknown): void {
  attempt.assertUsable();
  attempt.afterCommit.push(checkedHook(hook));
}

function handleOf(attempt: Attempt | undefined): Transaction {
  const inside = (): Attempt => {
    if (attempt) return attempt;
    throw new TransactionError("With propagation: 'outside' there is no transaction, so no session and no commit.");
  };
  return {
    get session(): ClientSession {
      return inside().lendSession();
    },
    afterCommit: (hook) => addHook(inside(), hook),
  };
}

/** The transactions of one connection, for injection into services. */
export class Transactions {
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection) {
    if (!connection) throw new ConnectionError('Transactions comes from connect(). Connect first, in this container.');
    this.#connection = connection;
  }

  /**
   * Runs `work` in a transaction that every repository call inside it joins. It commits when `work` resolves and rolls
   * back when it throws. `work` runs again after a transient error, so keep other effects in `afterCommit`.
   */
  async run<T>(work: (transaction: Transaction) => T | Promise<T>, options: TransactionOptions = {}): Promise<T> {
    if (typeof work !== 'function') throw new ArgumentError('transaction: the first argument must be a function.');
    checkOptions('transaction', options, TRANSACTION_RULES, ArgumentError);
    return runTransaction(this.#connection, options, (attempt) => work(handleOf(attempt)));
  }

  /** The transaction that the running code is in, as under `@Transactional`; undefined outside one. */
  get current(): Transaction | undefined {
    const attempt = ambientAttempts().find((each) => isSelected(each, this.#connection));
    attempt?.bind(this.#connection);
    return attempt && handleOf(attempt);
  }

  /** Runs `hook` after the current transaction commits, or at once when there is none. */
  async afterCommit(hook: () => unknown): Promise<void> {
    const { current } = this;
    if (current) current.afterCommit(hook);
    else await checkedHook(hook)();
  }
}

/** The options of `@Transactional`. */
export interface TransactionalOptions extends TransactionOptions {
  /** The connection's name. Default: the connection of the first repository that the method calls. */
  connection?: string;
}

/** A decorator for a method that returns a promise. */
export type TransactionalDecorator = <Method extends (...args: never[]) => Promise<unknown>>(
  target: object,
  key: string | symbol,
  descriptor: TypedPropertyDescriptor<Method>,
) => void;

/** Runs a method as `db.transaction` runs a callback. */
export function Transactional(options: TransactionalOptions = {}): TransactionalDecorator {
  if (arguments.length === 3) throw new DefinitionError('Write @Transactional() with its brackets.');
  checkOptions('@Transactional', options, { ...TRANSACTION_RULES, connection: rule.text }, DefinitionError);
  return (_target, key, descriptor) => {
    const method = descriptor?.value;
    if (typeof method !== 'function')
      throw new DefinitionError(`@Transactional belongs on a method, and ${String(key)} is none.`);
    const wrapper = async function (this: unknown, ...args: never[]): Promise<unknown> {
      checkConnectionName(options.connection);
      return runTransaction(options.connection, options, () => method.apply(this, args));
    };
    // Frameworks such as NestJS keep routes and guards as metadata on the function itself.
    for (const name of Reflect.getOwnMetadataKeys(method))
      Reflect.defineMetadata(name, Reflect.getOwnMetadata(name, method), wrapper);
    Object.defineProperties(wrapper, { name: { value: method.name }, length: { value: method.length } });
    descriptor.value = wrapper as typeof method;
  };
}

/** A misspelt name would match no call, and the method would run with no transaction. None is open in a unit test. */
function checkConnectionName(name: string | undefined): void {
  if (name === undefined) return;
  const open = openConnectionNames();
  if (open.length > 0 && !open.includes(name)) {
    throw new ConnectionError(`@Transactional: no open connection is named ${quote(name)}. ${suggest(name, open)}`);
  }
}
