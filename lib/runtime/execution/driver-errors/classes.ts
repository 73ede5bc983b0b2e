import type * as Driver from 'mongodb';

/** The driver's error classes that we tell apart. */
interface DriverErrors {
  MongoError: Driver.MongoError;
  MongoBulkWriteError: Driver.MongoBulkWriteError;
  MongoNetworkError: Driver.MongoNetworkError;
  MongoOperationTimeoutError: Driver.MongoError;
  MongoServerError: Driver.MongoServerError;
  MongoServerSelectionError: Driver.MongoServerSelectionError;
  MongoWriteConcernError: Driver.MongoWriteConcernError;
}

/**
 * `instanceof` for an error of any copy of the driver, such as the one that Mongoose brings. Each class has its name in a
 * getter on its prototype, which a minifier leaves alone.
 */
export function isDriverError<Name extends keyof DriverErrors = 'MongoError'>(
  error: unknown,
  name: Name = 'MongoError' as Name,
): error is DriverErrors[Name] {
  if (typeof (error as Partial<Driver.MongoError> | null | undefined)?.hasErrorLabel !== 'function') return false;
  for (let prototype = Object.getPrototypeOf(error); prototype; prototype = Object.getPrototypeOf(prototype))
    if ((prototype as Error).name === name) return true;
  return false;
}
