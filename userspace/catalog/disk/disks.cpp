// SPDX-License-Identifier: GPL-2.0
#include "catalog/disk/disks.hpp"

#include "util/system_error.hpp"

namespace sbvs::catalog {

bool try_read(Disks& disks, std::span<const Read> reads) {
    try {
        disks.read(reads);
        return true;
    } catch (const SystemError& error) {
        // What the block layer makes of a bad sector, a bad checksum, a timeout and a dead path.
        for (const int fault : {EIO, ENODATA, EILSEQ, ETIMEDOUT, ENOLINK, EREMOTEIO}) {
            if (error.code() == fault) {
                return false;
            }
        }
        throw;
    }
}

}  // namespace sbvs::catalog
