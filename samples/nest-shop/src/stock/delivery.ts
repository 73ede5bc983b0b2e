import { IsInt, Max, Min } from 'class-validator';
import { Document, Field } from 'repoplan';

/** What is added to a stock level. It is not stored. */
@Document()
export class Delivery {
  @Field() @IsInt() @Min(1) @Max(1_000_000) quantity!: number;
}
