import { getModelForClass, modelOptions, prop, PropType } from '@typegoose/typegoose';
import { describer, SHAPES } from '../data.js';
import { eachShape, type Open } from './contender.js';
import { connectMongoose, SCALARS, storeOf } from './mongoose.js';

const classOf = describer<new () => object>((shape, name, inner) => {
  const Model = Object.defineProperty(class {}, 'name', { value: name });
  for (const [field, kind] of Object.entries(shape)) {
    const type = typeof kind === 'string' ? SCALARS[kind] : inner(Array.isArray(kind) ? kind[0] : kind);
    prop({ type: () => type }, Array.isArray(kind) ? PropType.ARRAY : PropType.NONE)(Model.prototype, field);
  }
  modelOptions({ schemaOptions: name in SHAPES ? { collection: name, versionKey: false } : { _id: false } })(Model);
  return Model;
});

export const open: Open = async (server) => {
  await connectMongoose(server);
  return eachShape((name) => storeOf(getModelForClass(classOf(SHAPES[name], name)) as never, name));
};
