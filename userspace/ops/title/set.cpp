// SPDX-License-Identifier: GPL-2.0
// Changes a title's description, poster or other extras.
#include "ops/title/loading.hpp"

namespace sbvs::ops {

void set_title(const Context& context, const TitleName& title, const ChangeExtras& change) {
    const FoundTitle found = find_title(context, title);
    bool overtaken = false;
    Loading loading(context, found.array, [&](auto&, auto&) { overtaken = true; });
    do {
        overtaken = false;
        loading.update(found.name, change);
        loading.commit();
    } while (overtaken);
}

}  // namespace sbvs::ops
