// SPDX-License-Identifier: GPL-2.0
// Loads a media file onto a running array, and publishes it as a title.
#include "ops/library/file_loader.hpp"
#include "util/system_error.hpp"

namespace sbvs::ops {
namespace {

Sidecars sidecars_beside(const Context& context, const std::filesystem::path& file) {
    try {
        return Folder(file.parent_path()).sidecars_of(file.filename());
    } catch (const SystemError& error) {
        context.observer().warning(
            fmt::format("{}, so no subtitles or poster are taken from there", error.what()));
        return {};
    }
}

}  // namespace

AddedTitle add_title(const Context& context, const AddTitle& request) {
    Sandbox sandbox(context);
    Loading loading(context, find_array(context, request.title.array));
    LibraryFile file{request.media.path};
    std::error_code unknown;
    const bool is_file = file.path != "-" && std::filesystem::is_regular_file(file.path, unknown);
    // "film.nfo" would get the film's name. That it is no media is then the thing to say.
    if (is_file && !request.replace && loading.find(request.title.name)) {
        const Context quiet(context.host());
        ObservingSink sink(quiet);
        sandbox.probe(request.media, sink);
    }
    if (is_file && request.sidecars) {
        file.sidecars = sidecars_beside(context, file.path);
    }
    const AddedTitle added =
        load_file(context, sandbox, loading,
                  {request.title.name, request.layout, request.redundancy, request.replace},
                  media_of(request.media, file), file);
    loading.commit();
    return added;
}

}  // namespace sbvs::ops
