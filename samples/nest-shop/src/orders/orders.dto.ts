import { Type } from 'class-transformer';
import {
  ArrayMaxSize,
  ArrayMinSize,
  IsArray,
  IsEmail,
  IsInt,
  IsObject,
  IsString,
  Max,
  Min,
  ValidateNested,
} from 'class-validator';

export class CartLine {
  @IsString() sku!: string;
  @IsInt() @Min(1) @Max(1000) quantity!: number;
}

export class Cart {
  @IsEmail() customer!: string;

  @IsArray()
  @ArrayMinSize(1)
  @ArrayMaxSize(50)
  @IsObject({ each: true })
  @ValidateNested()
  @Type(() => CartLine)
  lines!: CartLine[];
}
