import { ValidationPipe } from '@nestjs/common';
import { ApiPropertyOptional } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import { IsInt, IsOptional, IsString, Max, Min } from 'class-validator';

/** A query string is all text and describes no document, so it has classes of its own. */
export const readQuery = new ValidationPipe({ transform: true, whitelist: true, forbidNonWhitelisted: true });

export class PageQuery {
  @ApiPropertyOptional({ default: 1 }) @Type(() => Number) @IsInt() @Min(1) @Max(10_000) page: number = 1;
  @ApiPropertyOptional({ default: 20 }) @Type(() => Number) @IsInt() @Min(1) @Max(100) size: number = 20;
}

export class ItemsQuery extends PageQuery {
  @ApiPropertyOptional() @IsOptional() @IsString() category?: string;
}
