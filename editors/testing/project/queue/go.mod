module shop/queue

go 1.22
