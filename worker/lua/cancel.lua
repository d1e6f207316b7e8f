-- The worker learns of it at its next heartbeat.
local id, owner = unpack(ARGV)
local job = load(id)
if job.owner ~= owner then return {} end
if is_open(job) then close(job, 'canceled') end
return record(id)
