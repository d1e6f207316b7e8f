-- Says that a worker is there for the given time; with none, that it has gone.
local name, duration = unpack(ARGV)
redis.call('ZADD', key('workers'), now + duration, name)
redis.call('ZREMRANGEBYSCORE', key('workers'), '-inf', now)
