-- The newest records of an index before a cursor, passing over expired ones that the reaper has yet to unlist.
local index, before, wanted = PREFIX .. ARGV[1], ARGV[2], tonumber(ARGV[3])
local records = {}
while #records < wanted do
  local entries = redis.call('ZREVRANGEBYSCORE', index, '(' .. before, '-inf', 'WITHSCORES', 'LIMIT', 0, wanted - #records)
  if #entries == 0 then break end
  for i = 1, #entries, 2 do
    local found = record(entries[i])
    if #found > 0 then records[#records + 1] = found end
    before = entries[i + 1]
  end
end
return records
