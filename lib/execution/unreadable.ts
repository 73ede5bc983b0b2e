import type { DecodeError } from '../errors';

/** What to do with a stored document that does not fit its model. */
export interface UnreadableOptions {
  /**
   * Receives the error of each document that does not fit, which a list, page, scroll or stream then leaves out. It is
   * not awaited, and if it throws, the call fails. A read of one document always throws: null would say there is none.
   */
  onUnreadable?: (error: DecodeError) => unknown;
}

declare module './call-options' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface CallOptions extends UnreadableOptions {}
}
