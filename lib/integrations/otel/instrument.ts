import type * as OpenTelemetry from '@opentelemetry/api';
import type { Request } from '../../runtime/call';
import { ArgumentError, checkOptions, DefinitionError, type OptionRules } from '../../runtime/errors';
import { tracers, type Trace } from '../../runtime/policy';
import { endAttributes, startAttributes } from './attributes';

/** The options of `instrument`. */
export interface InstrumentOptions {
  /** Default: the global one. */
  tracerProvider?: OpenTelemetry.TracerProvider;
}

const INSTRUMENT_RULES: OptionRules = {
  tracerProvider: [
    (value): boolean => typeof (value as OpenTelemetry.TracerProvider | null)?.getTracer === 'function',
    'a TracerProvider',
  ],
};

let current: ((request: Request) => Trace) | undefined;

/**
 * Gives every repository call in this process a span, until the function returned is called. Calling it again replaces
 * the earlier set-up, so that no call gets two spans.
 */
export function instrument(options: InstrumentOptions = {}): () => void {
  checkOptions('instrument', options, INSTRUMENT_RULES, ArgumentError);
  const { context, SpanKind, SpanStatusCode, trace } = loadApi();
  const tracer = (options.tracerProvider ?? trace).getTracer('repoplan');

  const start = (request: Request): Trace => {
    const attributes = startAttributes(request);
    const name = [attributes['db.operation.name'], attributes['db.collection.name']].filter(Boolean).join(' ');
    const span = tracer.startSpan(name, { kind: SpanKind.CLIENT, attributes });
    return {
      run: (work) => context.with(trace.setSpan(context.active(), span), work),
      end(event): void {
        span.setAttributes(endAttributes(event));
        // With no message and no exception event, because the server's messages may repeat stored values.
        if (event.error !== undefined) span.setStatus({ code: SpanStatusCode.ERROR });
        span.end();
      },
    };
  };
  if (current) tracers.delete(current);
  tracers.add((current = start));
  return () => void tracers.delete(start);
}

function loadApi(): typeof OpenTelemetry {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return require('@opentelemetry/api') as typeof OpenTelemetry;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw cause;
    throw new DefinitionError('repoplan/otel needs an optional package. Run: npm install @opentelemetry/api', {
      cause,
    });
  }
}
