#include "core/huge_pages.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#include <climits>
#include <cstdlib>
#include <memory>

namespace lte_relay {

// The advice holds for a range of addresses. So the heap is grown ahead of its use, which takes no memory, and is kept
// from shrinking, and large blocks are kept from getting mappings of their own.
void prefer_huge_pages() {
  constexpr std::size_t huge_page = 2 << 20;
  constexpr int usual_most_mappings = 65536;
  std::size_t room = 512 * huge_page;
  mallopt(M_MMAP_MAX, 0);
  const std::unique_ptr<void, decltype(&std::free)> block(std::malloc(room), &std::free);
  void* first = block.get();
  if (first != nullptr && std::align(huge_page, huge_page, first, room) != nullptr &&
      madvise(first, room / huge_page * huge_page, MADV_HUGEPAGE) == 0) {
    mallopt(M_TRIM_THRESHOLD, INT_MAX);
  } else {
    mallopt(M_MMAP_MAX, usual_most_mappings);
  }
}

void make_no_more_huge_pages() { prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0); }

}  // namespace lte_relay
