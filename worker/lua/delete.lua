local id, owner = unpack(ARGV)
local job = load(id)
if job.owner ~= owner then return 0 end
if is_open(job) then close(job, 'canceled') end
erase(owner, job.status, id)
if job.idempotency then redis.call('DEL', key('idempotency', owner, job.idempotency)) end
return 1
