-- Puts aside one piece of a task's output, until its lease ends. Returns 0 if it has.
local name, token, field, piece = unpack(ARGV)
if not check_lease(name, token) then return 0 end
redis.call('HSET', key('staging', name), field, piece)
return 1
