namespace go shelf

enum Condition {
  LOST = -1
  GOOD = 0
  WORN = 1
}

struct Place {
  1: string room (go.tag="bson:\"room\"")
  2: i16 row (go.tag="bson:\"row\"")
}
