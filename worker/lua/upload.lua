-- Adds one piece to an upload. Returns 0 if that has expired.
local id, owner, field, piece = unpack(ARGV)
if not is_upload(owner, id) then return 0 end
redis.call('HSET', key('input', id), field, piece)
keep_upload(owner, id)
return 1
