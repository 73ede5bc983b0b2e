import { Type } from 'class-transformer';
import { IsInt, Max, Min } from 'class-validator';

export class PageQuery {
  @Type(() => Number) @IsInt() @Min(1) @Max(10_000) page: number = 1;
  @Type(() => Number) @IsInt() @Min(1) @Max(100) size: number = 20;
}
