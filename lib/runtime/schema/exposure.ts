import { TransformationType, type ExposeOptions } from 'class-transformer';
import { DefinitionError } from '../errors';
import { findTransformer, type TransformRule, type Transformer, type Walk } from '../json/transformer';
import { convertedTypeOf, type Class } from '../model';

let found: Transformer | undefined;

export function transformerFor(user: string): Transformer {
  found ??= findTransformer();
  if (found) return found;
  throw new DefinitionError(
    `${user} cannot read class-transformer's decorators, and would show what they or a model keep out. Leave class-transformer out of the bundle.`,
  );
}

/** What class-transformer's decorators say of a class's properties, in a request or in a response. */
export class Exposure {
  private readonly decorators: Transformer['defaultMetadataStorage'];
  private readonly direction: TransformationType;
  private readonly walk: Walk;

  constructor(side: 'request' | 'response', groups: readonly string[] = []) {
    const transformer = transformerFor('schemaOf');
    this.decorators = transformer.defaultMetadataStorage;
    this.direction = side === 'request' ? TransformationType.PLAIN_TO_CLASS : TransformationType.CLASS_TO_PLAIN;
    const options = { ...transformer.defaults, groups: [...groups] };
    this.walk = new transformer.TransformOperationExecutor(this.direction, options);
  }

  /** The property's key in the JSON. Undefined for one that is excluded. */
  keyOf(target: Class, property: string): string | undefined {
    if (property === '__proto__' || property === 'constructor') return undefined;
    const options = this.decorators.findExposeMetadata(target, property)?.options;
    const { toPlainOnly, toClassOnly, groups } = (options ?? {}) as ExposeOptions;
    const isRequest = this.direction === TransformationType.PLAIN_TO_CLASS;
    const key = (isRequest && toPlainOnly && !toClassOnly ? undefined : options?.name) || property;
    // On the way in, class-transformer asks by the new name, and so overlooks a renamed property's @Exclude and groups.
    const isShown = isRequest
      ? this.hasKey(target, key) && this.isInGroups(groups) && !this.isExcluded(target, property)
      : this.hasKey(target, property);
    return isShown ? key : undefined;
  }

  /** The properties with `@Expose`, getters and methods too. */
  exposedOf(target: Class): string[] {
    return this.walk.getKeys(target, {}, false);
  }

  /** The program's own `@Transform` functions, in the order in which they run. */
  transformsOf(target: Class, property: string): ((value: unknown, holder: object) => unknown)[] {
    const { direction, walk } = this;
    return this.decorators
      .findTransformMetadatas(target, property, direction)
      .filter(({ transformFn, options }) => !convertedTypeOf(transformFn) && this.isInGroups(options?.groups))
      .map(
        ({ transformFn }: TransformRule) =>
          (value, obj) =>
            transformFn({ value, key: property, obj, type: direction, options: walk.options }),
      );
  }

  /** The class that `@Type` names. */
  typeOf(target: Class, property: string): unknown {
    const typeFunction = this.decorators.findTypeMetadata(target, property)?.typeFunction;
    return typeFunction?.length === 0 ? (typeFunction as () => unknown)() : undefined;
  }

  private hasKey(target: Class, key: string): boolean {
    return this.walk.getKeys(target, { [key]: true }, false).includes(key);
  }

  private isExcluded(target: Class, property: string): boolean {
    return (this.decorators as unknown as Exclusions).getExcludedProperties(target, this.direction).includes(property);
  }

  private isInGroups(groups: string[] | undefined): boolean {
    return !groups?.length || this.walk.checkGroups(groups);
  }
}

interface Exclusions {
  getExcludedProperties(target: Class, direction: TransformationType): string[];
}
