// SPDX-License-Identifier: GPL-2.0
// `vsctl title export`.
#include <fcntl.h>
#include <sys/stat.h>

#include "util/text.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/title.hpp"

namespace sbvs::vsctl {
namespace {

class OutputFile {
public:
    explicit OutputFile(const std::string& path)
        : name_(path == "-" ? "standard output" : quote(path)),
          descriptor_(path == "-"
                          ? dup(STDOUT_FILENO)
                          : open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)) {
        struct stat status {};
        if (!descriptor_ || fstat(descriptor_.get(), &status) < 0) {
            throw_errno("cannot write to {}", name_);
        }
        if (S_ISBLK(status.st_mode) || isatty(descriptor_.get()) == 1) {
            throw UsageError("{} is a disk or a terminal; export to a file or a pipe", name_);
        }
    }

    void write(catalog::ByteView bytes) const {
        if (!descriptor_.write_all(std::as_bytes(bytes))) {
            throw_errno("cannot write to {}", name_);
        }
    }

    // Some file systems report a failed write only here.
    void close() {
        if (::close(descriptor_.release()) < 0) {
            throw_errno("cannot write to {}", name_);
        }
    }

private:
    std::string name_;
    Descriptor descriptor_;
};

void title_export(const Arguments& arguments) {
    const ops::ExportTitle request{chosen_title(arguments),
                                   arguments.number("--track", 0, SBVS_MAX_TRACKS - 1).value_or(0)};
    run_cancellable("the export is incomplete", [&](const ops::Context& context) {
        // It is opened with the first block, so that a refusal does not empty a file.
        std::optional<OutputFile> output;
        ops::export_title(context, request, [&](const catalog::Bytes& bytes) {
            (output ? *output : output.emplace(arguments.text("--output"))).write(bytes);
        });
        output.value().close();
    });
}

}  // namespace

Command title_export_command() {
    return {.name = "export",
            .help = "Write a title as the transport stream that playing it sends",
            .options = {{"TITLE", "", "Its name", Count::kOne},
                        {"-o,--output", "FILE", "Where to, or - for standard output", Count::kOne},
                        {"--track", "NUMBER", "Another track than the main one"},
                        array_option()},
            .run = title_export};
}

}  // namespace sbvs::vsctl
