import { ObjectId } from 'mongodb';
import { Document, Field, Is, MongoRepository, Repository } from 'repoplan';

@Document('notes')
export class Note {
  @Field() id!: ObjectId;
  @Field({ unique: true }) slug!: string;
  @Field({ softDelete: true }) deletedAt?: Date;
}

@Repository(Note)
export abstract class Notes extends MongoRepository<Note> {
  trash(): Promise<Note[]> {
    return this.find({}, { deleted: 'only' });
  }

  restore(id: ObjectId): Promise<number> {
    return this.undeleteMany({ id });
  }

  emptyTrash(before: Date): Promise<number> {
    return this.purgeMany({ deletedAt: Is.lessThan(before) }, { deleted: 'only' });
  }
}
