import { ArrayMaxSize, ArrayMinSize, IsEmail, IsInt, IsNotEmpty, Max, Min } from 'class-validator';
import { Document, Field } from 'repoplan';

@Document()
export class CartLine {
  @Field() @IsNotEmpty() sku!: string;
  @Field() @IsInt() @Min(1) @Max(1000) quantity!: number;
}

/** What a customer asks for. It has no collection: the checkout makes an order of it. */
@Document()
export class Cart {
  @Field() @IsEmail() customer!: string;
  @Field() @ArrayMinSize(1) @ArrayMaxSize(50) lines!: CartLine[];
}
