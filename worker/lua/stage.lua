-- Puts aside one piece of a large input or result. It expires unless a job takes it over.
local staging, field, piece = unpack(ARGV)
redis.call('HSET', key('staging', staging), field, piece)
redis.call('EXPIRE', key('staging', staging), 120)
