// A .sigmf archive: the two files of a recording in a tar file, which is read in place.
#pragma once

#include "radio/sigmf/sigmf_meta.hpp"

namespace lte_relay::radio {

struct ArchivedPair {
  FileRange meta;
  FileRange data;
};

/// Throws InputError unless the archive holds exactly one recording.
[[nodiscard]] ArchivedPair find_in_archive(const FileRange& file);

}  // namespace lte_relay::radio
