#pragma once

namespace lte_relay {

/// Asks Linux to back what the calling thread allocates from now on with huge pages, and keeps freed memory for reuse.
/// A wide cell's buffers span more small pages than the processor can keep track of. Where it is refused, nothing
/// changes. It sets how the whole process allocates, so it is for a program to call, and not for a library.
void prefer_huge_pages();

/// Those that exist stay. Otherwise Linux slowly makes huge pages of the heap's freed parts too, which are then
/// resident.
void make_no_more_huge_pages();

}  // namespace lte_relay
