namespace go library

include "shelf.thrift"

typedef i64 BookId

struct Book {
  1: BookId id (go.tag="bson:\"_id\"")
  2: string title (go.tag="bson:\"title\"")
  3: i32 page_count (go.tag="bson:\"pages\"")
  4: set<string> topics (go.tag="bson:\"topics,omitempty\"")
  5: shelf.Condition condition (go.tag="bson:\"condition\"")
  6: shelf.Place place (go.tag="bson:\"place\"")
  7: bool on_loan (go.tag="bson:\"on_loan\"")
} (
  mongo.InsertMany = "AddBooks(ctx context.Context, books []*library.Book) ([]interface{}, error)"
  mongo.FindByIdEqual = "GetBook(ctx context.Context, id int64) (*library.Book, error)"
  mongo.FindTitleOrderbyTitleSkipLimitByPageCountGreaterThan =
    "ListLongTitles(ctx context.Context, skip, limit int64, pages int32) ([]*library.Book, error)"
  mongo.UpdatePlaceByIdEqual = "Move(ctx context.Context, place *shelf.Place, id int64) (bool, error)"
  mongo.CountByOnLoanTrue = "CountOnLoan(ctx context.Context) (int, error)"
  mongo.DeleteByConditionEqual = "Discard(ctx context.Context, condition shelf.Condition) (int, error)"
  mongo.BulkInsertOneDeleteOneByIdEqual =
    "Replace(ctx context.Context, book *library.Book, oldId int64) (*mongo.BulkWriteResult, error)"
  mongo.TransactionUpdateOneOnLoanByIdEqualCollectionLoanCollectionInsertOne =
    "Lend(ctx context.Context, client *mongo.Client, loanCollection *mongo.Collection,
          onLoan bool, id int64, loan *library.Loan) error"
)

struct Loan {
  1: BookId book_id (go.tag="bson:\"book_id\"")
  2: string member (go.tag="bson:\"member\"")
}
