Option Explicit
Option Private Module

' What the buttons, the generated wrappers and xlwings' module call.

Public Function XlplanCall(ByVal functionName As String, ByVal arguments As Variant) As Variant
#If Mac Then
    XlplanCall = "#xlplan: The worksheet functions need Excel for Windows. Use the ribbon's buttons."
#Else
    On Error GoTo failed
    ' Given the user's workbook, xlwings would search its sheets for Python code.
    XlplanCall = XLPy.CallUDF("xlplan.excel.functions", functionName, arguments, ThisWorkbook, Application.Caller)
    Exit Function
failed:
    XlplanCall = "#xlplan: Python did not answer. Run 'xlplan doctor' in a terminal."
#End If
End Function

Public Function XlplanDescribeFunctions() As Boolean
#If Mac Then
    XlplanDescribeFunctions = True
#Else
    On Error GoTo failed
    XlplanDescribeEach
    XlplanDescribeFunctions = True
failed:
    ' This keeps Excel from offering to save the add-in.
    ThisWorkbook.Saved = True
#End If
End Function

Public Sub XlplanDescribe(ByVal functionName As String, ByVal purpose As String, ByVal hints As Variant)
#If Not Mac Then
    Application.MacroOptions Macro:="'" & ThisWorkbook.Name & "'!" & functionName, Description:=purpose, Category:="xlplan", ArgumentDescriptions:=hints
#End If
End Sub

' Returns "" if the user cancels. A Mac has no dialog for a folder, so there the user picks a workbook in it.
Public Function XlplanChooseFolder() As String
#If Mac Then
    Dim chosen As Variant
    chosen = Application.GetOpenFilename()
    If VarType(chosen) = vbString Then XlplanChooseFolder = chosen
#Else
    With Application.FileDialog(4)
        .Title = "Solve every workbook in this folder"
        If .Show Then XlplanChooseFolder = .SelectedItems(1)
    End With
#End If
End Function

' Takes the place of xlwings' own, which would show a traceback.
Public Sub ShowError(FileName As String, Optional Message As String = "")
    Dim kept As String
    kept = FileName
#If Not Mac Then
    ' On Windows, xlwings deletes its log straight after this.
    On Error Resume Next
    FileCopy FileName, GetConfig("START LOG")
    If Err.Number = 0 Then kept = GetConfig("START LOG")
    On Error GoTo 0
#End If
    MsgBox "Python could not start xlplan. Run 'xlplan doctor' in a terminal. The reason is in " & kept, vbExclamation, "xlplan"
End Sub
