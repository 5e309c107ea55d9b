/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the file of a module that is given by name. */
#ifndef TOOLS_CONVERT_LOCATE_H
#define TOOLS_CONVERT_LOCATE_H

char *module_locate(const char *word, const char *kernel);

#endif /* TOOLS_CONVERT_LOCATE_H */
